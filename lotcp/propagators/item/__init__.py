"""The paper's filters on one LOTSIZING."""
