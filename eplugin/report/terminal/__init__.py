"""What the commands print. Users' text is printed as text, never as markup."""
