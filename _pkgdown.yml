destination: build-output/site

template:
  bootstrap: 5

articles:
  - title: Guides
    navbar: ~
    contents: [FASeg, gnss, climate, copy-number, simulation]

reference:
  - title: Fit
    contents: [faseg, faseg_input, faseg_control, faseg_each]
  - title: Results
    contents:
      - breaks
      - corrected
      - adjustments
      - faseg_fit
      - faseg_tidiers
      - faseg_each_methods
      - ends_with(".faseg")
  - title: Review
    contents: [revise, faseg_review, faseg_report]
  - title: GNSS
    contents: [read_gnss, read_gnss_events, velocities, write_gnss]
  - title: Climate
    contents: [read_climate, write_climate]
  - title: Copy number
    contents: [read_copy_number, as_seg]
  - title: Simulation
    contents: [faseg_simulate, faseg_score, faseg_study]
  - title: FASeg 0.1.9
    contents: [F_FASeg, "Y"]
