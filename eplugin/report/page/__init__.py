"""What a page is made of, and how it becomes HTML. What each kind of result shows is in `kinds`."""
