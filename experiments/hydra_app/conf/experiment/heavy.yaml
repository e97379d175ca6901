# @package _global_
defaults:
  - override /noise: t5

level: 0.002
