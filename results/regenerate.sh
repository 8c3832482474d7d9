#!/bin/sh
# Makes every reference result again: captures, reports, replay pages, plots and baselines.
#
#   sh results/regenerate.sh [--sim | --update] [FOLDER]
#
# FOLDER must be new or empty. The default is a new folder under results/, which git ignores.
#   --sim      use the simulator, which leaves out the runs that need Mininet, FRR or BIRD
#   --update   then replace each file in results/reference/ with its new version
# RIPLAB names the program to run in place of ./lab. results/README.md says what is kept, and why.
set -eu
results=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
riplab=${RIPLAB:-$results/../lab}

fail() {
    echo "regenerate: $2" >&2
    exit "$1"
}

backend=mininet update=false
case ${1:-} in
--sim) backend=sim && shift ;;
--update) update=true && shift ;;
esac
case $#:${1:-} in
0: | 1:[!-]*) ;;
*) fail 2 "usage: sh results/regenerate.sh [--sim | --update] [FOLDER]" ;;
esac
out=${1:-$results/regenerated-$(date +%Y%m%d-%H%M%S)}
[ ! -e "$out" ] || [ -z "$(ls -A "$out")" ] || fail 2 "$out is not empty"

# One failed claim should not cost the other results, so the first failure is reported at the end.
status=0
produce() {
    "$riplab" "$@" || case $? in
    1) status=1 ;;
    *) exit $? ;;
    esac
}
produce thesis --backend $backend --out "$out"
produce run bridges --backend $backend --out "$out/bridges"
produce run protocols --backend $backend --out "$out/protocols"
produce sweep remedies --seeds 100 --vary size=3,4,6,8,10,12 --out "$out/remedies"
[ $status = 0 ] || fail 1 "a check failed, as shown above; results/reference/ is unchanged"

if $update; then
    kept=$(cd "$results/reference" && find . -type f ! -name '.*')
    for file in $kept; do
        [ -f "$out/$file" ] || fail 3 "no run made $file; results/reference/ is unchanged"
    done
    for file in $kept; do
        cp "$out/$file" "$results/reference/$file"
    done
    echo "results/reference/ is updated."
fi
echo "All the results are in $out"
