"""How large an outbreak can get, where chance matters."""
