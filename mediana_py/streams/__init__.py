"""R's random number generators and samplers, for many streams side by side."""
