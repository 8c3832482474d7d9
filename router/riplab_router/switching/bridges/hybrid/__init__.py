"""The hybrid bridge (section 4), which joins spanning-tree and source-routed internetworks.

`control` has its frames, `ports` converts between the two kinds of internetwork, `tables` holds the
BDL and the LTE, `broadcasts` passes on frames for groups, and `bridge` searches and consolidates.
"""
