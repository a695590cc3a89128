"""What formats with rows and columns share: parsing text, and telling what the columns mean."""
