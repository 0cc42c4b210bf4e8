"""Variables, constraints and models as text."""
