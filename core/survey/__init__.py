"""The one job behind the plugin and the library: from a table of readings to a fit and findings.

    Table → take_in → Survey → fit_survey → Fit → findings_of → Findings

Whatever decides a number or a warning belongs here, so that both ends agree. They only read their
own kind of input into a `Table`, and write the results.
"""
