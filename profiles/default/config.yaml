# Snakemake reads this profile without being asked.
cores: all
scheduler: greedy
rerun-incomplete: true
# A killed run would leave its lock behind. Every file is written atomically, so none is needed.
nolock: true
