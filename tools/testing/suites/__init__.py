# SPDX-License-Identifier: GPL-2.0
"""A suite yields jobs; a job returns results, or raises to fail or skip."""
