// Saves a chart as a 16:9 picture for a slide. The dashboard and the report share this.

async function downloadSlide(Plotly, canvas, { title, heading }, format) {
  const layout = structuredClone(canvas.layout);
  Object.assign(layout, {
    title: { text: heading, x: 0.015, y: 1, yanchor: "top", pad: { t: 28 }, font: { size: 28 } },
    // The page's own font is not in the image, and text measured in one font but drawn in another overlaps.
    font: { ...layout.font, family: "Arial, Helvetica, sans-serif", size: 20 },
    // Beside the plot, a legend of any length stays clear of the title.
    legend: { orientation: "v", x: 1.02, y: 1, traceorder: "normal", font: { size: 18 } },
    margin: { l: 110, r: 30, t: 85, b: 90 },
    paper_bgcolor: "white",
  });
  if (canvas.data.some((trace) => trace.colorbar)) Object.assign(layout.legend, { x: 1.14 });
  for (const axis of [layout.xaxis, layout.yaxis]) Object.assign(axis.title, { standoff: 16, font: { size: 22 } });
  for (const shape of layout.shapes ?? []) if (shape.label?.font) shape.label.font.size = 17;
  const size = { width: 1280, height: 720, scale: format === "png" ? 2 : 1 };
  const filename = title.toLowerCase().replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "") || "chart";
  await Plotly.downloadImage({ data: canvas.data, layout }, { format, filename, ...size });
}
