"""How quick moko is, and how much memory it takes."""
