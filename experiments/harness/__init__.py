"""What benchmarks and sweeps share: running contenders in turns, inputs, and comparing answers."""
