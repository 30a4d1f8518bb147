<?xml version="1.0"?>
<robot name="arm">
  <material name="red"><color rgba="1 0 0 1"/></material>
  <link name="base">
    <visual>
      <geometry><cylinder radius="0.25" length="0.5"/></geometry>
      <material name="red"/>
    </visual>
  </link>
  <link name="boom">
    <visual>
      <origin xyz="0.5 0 0"/>
      <geometry><box size="1 0.125 0.125"/></geometry>
      <material name="glass"><color rgba="0.5 0.5 1 0.5"/></material>
    </visual>
  </link>
  <link name="left">
    <visual><geometry><sphere radius="0.125"/></geometry></visual>
  </link>
  <link name="right">
    <visual><geometry><capsule radius="0.0625" length="0.25"/></geometry></visual>
  </link>
  <joint name="swing" type="continuous">
    <parent link="base"/>
    <child link="boom"/>
    <origin xyz="0 0 0.5" rpy="0 0 0"/>
    <axis xyz="0 0 2"/>
  </joint>
  <joint name="follow" type="prismatic">
    <parent link="boom"/>
    <child link="right"/>
    <origin xyz="1 0 0"/>
    <axis xyz="0 1 0"/>
    <mimic joint="grip" multiplier="-2" offset="0.125"/>
  </joint>
  <joint name="grip" type="prismatic">
    <parent link="boom"/>
    <child link="left"/>
    <origin xyz="1 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="0.25" upper="0.5" effort="1" velocity="1"/>
  </joint>
</robot>
