"""Places to compute other than the caller's own process: this machine's cores, or a Dask cluster."""
