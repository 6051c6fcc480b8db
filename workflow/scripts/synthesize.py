from mtlib.survey.demo import write_recording
from mtlib.survey.job import job

with job(snakemake):
    write_recording(snakemake.output.recording, snakemake.wildcards.station)
