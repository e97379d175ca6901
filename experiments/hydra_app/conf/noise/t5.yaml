name: student_t
df: 5
