"""The general solver: any sum of norms under any linear constraints."""
