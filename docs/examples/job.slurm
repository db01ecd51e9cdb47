#!/bin/bash
# Untested: no Slurm cluster was at hand. Submit with: sbatch job.slurm
#SBATCH --job-name=hdsa
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --time=02:00:00
#SBATCH --requeue

source "$(conda info --base)/etc/profile.d/conda.sh"
conda activate hdsa

# Compiled forms must lie where every node sees them.
export XDG_CACHE_HOME="$SLURM_SUBMIT_DIR/.cache"

# --resume starts afresh when there is no checkpoint, so a requeued job needs no other line.
# Draw the report later, on any machine: hdsa report results
mpirun -n "$SLURM_NTASKS" hdsa run study.yaml --output results --resume --set output.report=false
