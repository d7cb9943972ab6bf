"""What a report says of each age and place."""
