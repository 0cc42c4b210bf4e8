"""Large neighbourhood search: part of the best plan is solved again."""
