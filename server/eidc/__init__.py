"""An international seismic data centre."""
