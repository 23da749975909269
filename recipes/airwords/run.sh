#!/usr/bin/env bash
# usage: run.sh FOLDER_OF_THE_DATASET [options of `motionunits run`]
set -euo pipefail
motionunits run "$(dirname "$0")" --data "${1:?give the folder of the dataset}" "${@:2}"
