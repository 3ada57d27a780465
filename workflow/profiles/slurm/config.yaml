executor: slurm
jobs: 100
# Shared file systems can take a while to show another node's files.
latency-wait: 60
default-resources:
  runtime: 720
  # Add slurm_account and slurm_partition here if your cluster has no defaults.
