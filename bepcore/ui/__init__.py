"""The dashboard's shared parts. Only this package and the pages use Streamlit."""
