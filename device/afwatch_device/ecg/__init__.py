"""From one to three channels of ECG to beats."""
