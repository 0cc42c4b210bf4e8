"""Labels on the axes of expressions, and pandas data lined up with them. Only a result's frame imports pandas."""
