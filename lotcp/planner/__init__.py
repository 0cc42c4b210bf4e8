"""A plan as a planner reads it: the tables that the terminal, the workbook and the report share."""
