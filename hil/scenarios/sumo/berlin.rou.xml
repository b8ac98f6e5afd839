<!-- Made-up demand: along our route, joining it, and crossing it. -->
<routes>
    <flow id="along" from="46039050#0" to="52036180#4" end="3600" period="exp(0.15)" departLane="free" departSpeed="max"/>
    <flow id="wegedorn" from="143308590#0" to="52036180#4" end="3600" period="exp(0.05)"/>
    <flow id="newton" from="-52081075#2" to="52036180#4" end="3600" period="exp(0.04)"/>
    <flow id="gross-berliner" from="-31050360#2" to="52036180#4" end="3600" period="exp(0.04)"/>
</routes>
