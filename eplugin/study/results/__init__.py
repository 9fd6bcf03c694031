"""What a command computes, and the folder that it is saved in."""
