"""A model's scenarios side by side: their outcomes, doses and cost-effectiveness."""
