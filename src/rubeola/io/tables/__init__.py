"""Users' tables of case counts."""
