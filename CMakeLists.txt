cmake_minimum_required(VERSION 3.20)
project(mv_tracker)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# The interfaces have claimed ament_python_install_package for this name, so the sources are
# installed over them. The embedded runtime leaves this component out and runs the checkout.
ament_get_python_install_dir(python_dir)
install(DIRECTORY mv_tracker DESTINATION ${python_dir} COMPONENT sources
  PATTERN __pycache__ EXCLUDE)
install(DIRECTORY msg DESTINATION ${python_dir}/mv_tracker/io/bags COMPONENT sources)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} COMPONENT sources
  PATTERN __pycache__ EXCLUDE)

# `env` lets `ros2 run` and `ros2 launch` use an active virtual environment.
foreach(node camera centre demo detector evaluation fusion live page publisher ready replay tracker)
  file(GENERATE OUTPUT nodes/${node}
    CONTENT "#!/usr/bin/env python3\nfrom mv_tracker.ros.${node} import main\n\nmain()\n")
  install(PROGRAMS ${PROJECT_BINARY_DIR}/nodes/${node} DESTINATION lib/${PROJECT_NAME}
    COMPONENT sources)
endforeach()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Not from the source folder, whose mv_tracker would hide the installed one and its messages.
  ament_add_pytest_test(graph test/ros TIMEOUT 1800 WORKING_DIRECTORY ${PROJECT_BINARY_DIR})
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
