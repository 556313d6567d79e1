"""What a panel is: from measurements, by eye, or borrowed."""
