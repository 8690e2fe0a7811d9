"""`ebbtide submit`. All of it runs beside Apache's `pyflink`, never beside ours."""
