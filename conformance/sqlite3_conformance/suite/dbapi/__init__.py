"""What PEP 249 asks for, which every edition claims to follow."""
