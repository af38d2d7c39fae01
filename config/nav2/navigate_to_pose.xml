<!-- To a pose with a car: it never spins, and it waits before it backs up. -->
<root BTCPP_format="4" main_tree_to_execute="MainTree">
  <BehaviorTree ID="MainTree">
    <RecoveryNode name="Navigate" number_of_retries="6">
      <PipelineSequence name="PlanAndFollow">
        <!-- Cusp answers with the rest of the same path for as long as that is good. -->
        <RateController hz="2.0">
          <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
        </RateController>
        <FollowPath path="{path}" controller_id="FollowPath" error_code_id="{follow_path_error_code}"/>
      </PipelineSequence>
      <ReactiveFallback name="Recover">
        <GoalUpdated/>
        <RoundRobin>
          <Wait wait_duration="2"/>
          <Sequence name="ClearCostmaps">
            <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
            <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
            <!-- The sensors must fill them again before the car moves. -->
            <Wait wait_duration="1"/>
          </Sequence>
          <Sequence name="StopAndBackUp">
            <!-- The controller may still be braking, and not every release waits for it. -->
            <Wait wait_duration="3"/>
            <BackUp backup_dist="0.5" backup_speed="0.25"/>
          </Sequence>
        </RoundRobin>
      </ReactiveFallback>
    </RecoveryNode>
  </BehaviorTree>
</root>
