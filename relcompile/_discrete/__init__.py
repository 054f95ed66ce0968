"""Graph walks and partitions, which know nothing of models."""
