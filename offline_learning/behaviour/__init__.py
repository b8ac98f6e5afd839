"""What the logs say of the world around the car: leads, lights and queues."""
