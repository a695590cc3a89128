"""From scores to verdicts, episodes and alerts."""
