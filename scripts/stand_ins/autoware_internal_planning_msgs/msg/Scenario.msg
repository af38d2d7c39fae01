string EMPTY=Empty
string LANEDRIVING=LaneDriving
string PARKING=Parking
string current_scenario
string[] activating_scenarios
