"""The page of `fitlab open`: a face on the reading, the jobs, the reports and the build."""
