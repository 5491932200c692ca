"""What lets a search run Flow on a few realisations, and yet aim at all."""
