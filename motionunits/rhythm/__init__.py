"""What a signal itself says about a repeated movement: its period, and the shape of its cycles. Arrays in and out."""
