# mtlib run SURVEY --workflow-profile slurm. docs/how-to/cluster.md says how to name an account and a partition.
executor: slurm
jobs: 100
# The most that one submission may ask of a node.
cores: 8
latency-wait: 60
# A job that runs out of memory or time is tried again with twice as much.
retries: 2

# One submission takes a station from its records to its checks. Short jobs of many stations share one.
# distortion cannot join `survey`: the 2-D inversion, which is submitted alone, stands between it and the report.
groups:
  synthesize: read
  read: read
  transfer_function: station
  detrend: station
  spectra: station
  regress: station
  select: station
  plot: station
  scalogram: station
  tensor: station
  rhoplus: station
  invert: invert
  section: survey
  pseudosections: survey
  recording_times: survey
  summary: survey
  report: survey
group-components:
  read: 8
  invert: 16

# As in ../default/config.yaml, which this takes the place of.
rerun-triggers: [mtime]
ignore-incomplete: true
nolock: true
keep-going: true
scheduler: greedy
