"""The constraint on a line that is in one state at a time: its data, its linear form, and its sequences."""
