"""Records sample programs and replays them on real drivers."""
