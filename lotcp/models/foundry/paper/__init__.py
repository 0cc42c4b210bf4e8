"""The methods of Stawowy and Duda."""
