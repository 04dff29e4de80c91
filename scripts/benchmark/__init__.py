"""The benchmarks behind scripts/benchmark.sh; docs/performance.md gives their method."""
