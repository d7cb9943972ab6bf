"""What a paper prints, checked against its model."""
