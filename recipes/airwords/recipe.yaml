description: >
  Words of up to four capitals, written in the air with a fingertip: 18 writers, 150 clips each. Twelve writers train,
  and six are tested. `nn` and `gmm` choose among 1,000 words, which are spelt in 26 letter units. `letters` has no
  vocabulary: its activities are the letters, and it must find how many a clip holds. No setting is given.
dataset: airwords
spell: true

protocol:
  split: fixed
  test_subjects: [C3, E1, J4, M1, T3, Z1]

systems:
  gmm: {measures: {unseen: }}
  nn: {measures: {unseen: }}
  letters: {method: nn, set: {options.labels: letters}}
tables:
  - title: Words, out of 1,000
    systems: [gmm, nn]
    columns: [accuracy, correct, subject_mean, subject_worst, seen_label_accuracy, unseen_label_accuracy, unseen_correct, states, seconds]
    breakdown: true
    note: An unseen word is one that no training writer wrote.
  - title: Letter by letter, with no vocabulary
    systems: [letters]
    columns: [activity_error_rate, edits, subject_mean, subject_worst, states, seconds]
    note: Errors are substituted, deleted and inserted letters, over the letters written.
fold_columns: []
notes: >
  The vocabulary is the list of all 1,000 words, so it has the test writers' words, without who wrote them or how often.
  Nothing else of those writers reaches training. `letters` learns from the training words how often one letter follows
  another. The published figures are 1.15 % errors with a vocabulary and 9.84 % letter by letter (Chen, AlRegib and
  Juang, 2016). They leave one writer out at a time, and are on segments that a detector found, so they include its
  mistakes. The clips here have their true ends.
