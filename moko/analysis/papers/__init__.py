"""The analyses of the papers: cores, iso-item lines, the linear relaxation and its bounds."""
