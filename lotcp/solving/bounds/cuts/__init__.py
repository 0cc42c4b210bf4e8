"""The LP of the model as it is written, strengthened by cutting planes."""
