name: slurm
partition: null
account: null
time: 60 # a task's limit: minutes, or Slurm's "H:MM:SS" or "D-HH:MM:SS"; a task that reaches it is requeued
memory: 4G # for each task; null leaves --mem out, and so does options.mem_per_cpu
cpus: 1 # for each task
array_width: 32 # the most tasks that one submission has
options: {} # other sbatch options, such as {qos: long}
