FROM python:3.11-slim

ENV PATH=/opt/bepcore/bin:$PATH \
    HOME=/tmp \
    PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1 \
    MALLOC_ARENA_MAX=2 \
    STREAMLIT_SERVER_HEADLESS=true

WORKDIR /src
COPY requirements.txt ./
RUN python -m venv /opt/bepcore && /opt/bepcore/bin/pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md LICENSE app.py ./
COPY .streamlit ./.streamlit
COPY bepcore ./bepcore
COPY pages ./pages
COPY docs/methods ./docs/methods
RUN /opt/bepcore/bin/pip install --no-cache-dir --no-deps .

WORKDIR /opt/bepcore
USER 10001:10001
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["python", "-m", "bepcore.health", "8501"]
CMD ["bepcore", "--host", "0.0.0.0", "--port", "8501"]
