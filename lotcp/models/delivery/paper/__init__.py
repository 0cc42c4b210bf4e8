"""The methods of Wang, Wang and Yi."""
