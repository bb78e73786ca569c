#!/bin/sh
echo theirs >> calls.log
awk '$1 == "A" { cost += $4; arcs = arcs $2 " " $3 "\n" } END { printf "VALUE %d\n%s", cost, arcs }' "$1"
