"""Speed and memory figures. Each `bench_*` module has a `measure()` that yields Measurements."""
