<?xml version="1.0"?>
<!-- A cart whose base frame lies 0.3 m ahead of its rear axle. One steering joint is upside down. -->
<robot name="cart">
  <link name="base_footprint"/>
  <link name="chassis">
    <collision><origin xyz="0.3 0 0"/><geometry><box size="2.0 0.8 0.3"/></geometry></collision>
  </link>
  <joint name="lift" type="fixed">
    <parent link="base_footprint"/><child link="chassis"/><origin xyz="0 0 0.25"/>
  </joint>
  <link name="left_hub"/>
  <joint name="left_steering" type="revolute">
    <parent link="chassis"/><child link="left_hub"/><origin xyz="0.9 0.4 0"/>
    <axis xyz="0 0 1"/><limit lower="-0.5" upper="0.5" effort="10" velocity="1.2"/>
  </joint>
  <link name="right_hub"/>
  <joint name="right_steering" type="revolute">
    <parent link="chassis"/><child link="right_hub"/><origin xyz="0.9 -0.4 0"/>
    <axis xyz="0 0 -1"/><limit lower="-0.5" upper="0.5" effort="10" velocity="1.2"/>
  </joint>
  <link name="front_left">
    <collision><geometry><cylinder radius="0.25" length="0.1"/></geometry></collision>
  </link>
  <joint name="front_left_spin" type="continuous">
    <parent link="left_hub"/><child link="front_left"/><origin xyz="0 0.1 0" rpy="1.57079632679 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
  <link name="front_right">
    <collision><geometry><cylinder radius="0.25" length="0.1"/></geometry></collision>
  </link>
  <joint name="front_right_spin" type="continuous">
    <parent link="right_hub"/><child link="front_right"/><origin xyz="0 -0.1 0" rpy="1.57079632679 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
  <link name="rear_wheels">
    <visual><origin rpy="1.57079632679 0 0"/><geometry><cylinder radius="0.25" length="1.1"/></geometry></visual>
  </link>
  <joint name="rear_spin" type="continuous">
    <parent link="chassis"/><child link="rear_wheels"/><origin xyz="-0.3 0 0"/><axis xyz="0 1 0"/>
  </joint>
</robot>
