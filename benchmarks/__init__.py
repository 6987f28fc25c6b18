"""Speed and memory, measured beside other tools. Run each as `python -m benchmarks.NAME`."""
