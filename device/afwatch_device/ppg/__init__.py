"""From PPG samples to beats."""
