# The activities of `csl` in 57 units, which is as many as the Motion Units paper has. Seven more units are shared.
version: 1
name: csl-57
extends: csl

activities:
  # A curve begins as a straight step does.
  curve-left-step: {like: curve-left-step, cycle: [walk-ISt-F, walk-MSt-FL, walk-TSt-FL, walk-ISw-FL, walk-TSw-FL]}
  curve-right-step: {like: curve-right-step, cycle: [walk-ISt-F, walk-MSt-FR, walk-TSt-FR, walk-ISw-FR, walk-TSw-FR]}

  # A hop ends as a jump does.
  jump-one-leg: {like: jump-one-leg, units: [hop-ITo-U, jump-TTo-U, jump-Sh-U, jump-ILa-D, jump-TLa-D]}

  # A shuffle lands as a run does.
  lateral-shuffle-left:
    like: lateral-shuffle-left
    cycle: [run-ISt-F, shuffle-MSt, shuffle-TSt-L, shuffle-ISw-L, shuffle-TSw-L]
  lateral-shuffle-right:
    like: lateral-shuffle-right
    cycle: [run-ISt-F, shuffle-MSt, shuffle-TSt-R, shuffle-ISw-R, shuffle-TSw-R]

  # A spin stands as any step from rest does, and a V-cut pushes off as a run does.
  curve-left-spin-Lfirst:
    like: curve-left-spin-Lfirst
    units: [step-ISt, step-MSt, spin-TSt-L, spin-ISw-L, spin-TSw-L]
  v-cut-left-Lfirst: {like: v-cut-left-Lfirst, units: [step-ISt, run-MSt-F, run-TSt-F, run-ISw-FL, run-TSw-FL]}
  v-cut-right-Lfirst: {like: v-cut-right-Lfirst, units: [step-ISt, run-MSt-F, run-TSt-F, run-ISw-FR, run-TSw-FR]}
