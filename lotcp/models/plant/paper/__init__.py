"""The baseline that plans of a plant are compared with."""
