"""The scenario that the real-time benchmarks drive: lights and a lead for as long as is asked."""

FLOW_SPEED = 9.0  # m/s
MOST_LIGHTS = 40  # the rig broadcasts every light ahead, and no real road is heard so far
SHORTEST_BLOCK = 250.0  # m


def scenario_text(seconds: float) -> str:
    length = FLOW_SPEED * seconds
    block = max(SHORTEST_BLOCK, length / MOST_LIGHTS)
    lights = (
        f"[[lights]]\nposition = {block * (number + 0.5)}\n"
        f"green = 22.0\nyellow = 3.0\nred = 20.0\noffset = {17 * number % 45}\n"
        for number in range(int(length / block) + 1)
    )
    head = f"speed_limit = 14.0\nflow_speed = {FLOW_SPEED}\nduration = {seconds}\n"
    return "\n".join((head, *lights, "[lead]\ngap = 20.0\n"))
