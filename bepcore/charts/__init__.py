"""Result to Plotly figure, with one theme."""
