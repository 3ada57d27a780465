executor: slurm
jobs: 100
# Shared file systems can take a while to show another node's files.
latency-wait: 60
default-resources:
  # A bare number means minutes to some releases of Snakemake, and seconds to others.
  runtime: 12h
  # Add slurm_account and slurm_partition here if your cluster has no defaults.
