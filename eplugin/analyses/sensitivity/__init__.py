"""How the investment figures answer to their inputs."""
