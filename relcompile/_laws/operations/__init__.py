"""The operations of terms: `table.py` has an entry for each, and the rest are its rules."""
