"""The outlook for a country, from WHO's and the World Bank's files."""
